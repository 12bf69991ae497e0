#!/bin/sh
# caller.sh NAME COUNT: makes calls, and prints "ID STATUS OUTPUT" for each one.
big=$(seq 18000)
n=0
while [ "$n" -lt "$2" ]; do
  id=$1-$n
  case $((n % 50)) in
    7) set -- "$1" "$2" plain "$1" "$id" "$big" ;;
    13) set -- "$1" "$2" pattern "$1" "$id" ;;
    2 | 27) set -- "$1" "$2" steps "$1" "$id" ;;
    *) set -- "$1" "$2" plain "$1" "$id" ;;
  esac
  printf '%s %s ' "$id" "$3"
  (shift 2 && exec m "$@")
  echo "=$?"
  n=$((n + 1))
done
