#!/bin/sh
# Usage: release.sh VERSION. Tags a release, pushes the tag and publishes its notes.
set -eu

tag=v$1
changes=$(git status --porcelain)
if [ -n "$changes" ]; then
  echo 'release: commit your changes first' >&2
  exit 1
fi

previous=$(git describe --tags --abbrev=0)
notes=$(git log --format='- %s' "$previous..HEAD")
git tag -a "$tag" -m "Release $1"
git push origin "$tag"

for attempt in 1 2 3; do
  if echo "$notes" | curl -fsS --data-binary @- "https://releases.example/$tag"; then
    echo "released $tag"
    exit
  fi
  echo "release: upload $attempt of 3 failed" >&2
done
exit 1
