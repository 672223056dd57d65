#!/usr/bin/env bash
# Succeed only if the remote has the tag of this version, and the library here is what it tags.
set -euo pipefail

tag=v$(sed -n 's/^__version__ = "\(.*\)"/\1/p' lib/eegdyn/__init__.py)

if ! git fetch --quiet origin tag "$tag"; then
    echo "The tag $tag has not been pushed, so the book is not deployed. See docs/publishing.md." >&2
    exit 1
fi
if ! git diff --exit-code --stat "$tag" -- lib pyproject.toml; then
    echo "The library differs from $tag, so the book is not deployed. See docs/publishing.md." >&2
    exit 1
fi
