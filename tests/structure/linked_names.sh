#!/usr/bin/env bash
# What LIBRARY compiles for other units must have a plain signature. The default stride of Eigen::Ref leaves an
# expression in a template's symbol, which Clang spells by the order of the includes, and then linking fails.
set -euo pipefail
cd "$(dirname "$0")/../.."
symbols=$(nm --defined-only --demangle "$1")
names=$(grep -rhoP '^extern template [^(]* \K\w+(?=\()' include | sort -u)
[ -n "$names" ]
for name in $names; do
  signatures=$(grep -P " lasry::detail::$name<" <<<"$symbols") || { echo "$name is not in $1" >&2 && exit 1; }
  if grep IsVectorAtCompileTime <<<"$signatures"; then
    echo "$name must name the stride of its Eigen::Ref" >&2
    exit 1
  fi
done
