#!/bin/sh
# caller.sh NAME COUNT: makes COUNT calls, and more until the file "enough" exists.
# Prints "ID KIND OUTPUT=STATUS" for each one.
name=$1 count=$2 big=$(seq 18000) n=0
while [ "$n" -lt "$count" ] || [ ! -e enough ]; do
  # The patterns have a command of their own, or every call without a broker would go through Node.
  case $((n % 50)) in
    7) set -- m plain "$name" "$name-$n" "$big" ;;
    13) set -- p pattern "$name" "$name-$n" ;;
    2 | 27) set -- m steps "$name" "$name-$n" ;;
    *) set -- m plain "$name" "$name-$n" ;;
  esac
  printf '%s %s ' "$4" "$2"
  ("$@")
  echo "=$?"
  n=$((n + 1))
done
