#!/bin/sh
# Asks for a name and a password, and makes a database.
set -eu
trap 'stty echo; echo; echo "nothing was changed"; exit 130' INT

printf 'Name [app]: '
read -r name
name=${name:-app}

printf 'Password: '
stty -echo
read -r password
stty echo
echo

printf 'Create %s? [y/N] ' "$name"
read -r answer
[ "$answer" = y ] || exit 1
PGPASSWORD=$password createdb "$name"
printf '\033[32mcreated\033[m %s\n' "$name"
