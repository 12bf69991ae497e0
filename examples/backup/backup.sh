#!/bin/sh
# Usage: backup.sh DATABASE. It passes its test and has a bug, which rnt --faults finds:
# a pipeline's status is its last command's, so a failed dump is uploaded as an empty backup.
set -eu

pg_dump "$1" | aws s3 cp - "s3://backups/$1.sql"
echo "saved $1"
