#!/bin/sh
# Prints the copyright notices and licences of Debian packages, for a package, wheel or image that carries their code.
# Each argument is a package, or the file name of a shared library. A package that is not installed is left out.
set -u
export LC_ALL=C
rule='================================================================================'

patterns='' packages=''
for word; do
  case $word in *.so | *.so.*) patterns="$patterns */$word" ;; *) packages="$packages $word" ;; esac
done
set -f
owners=$([ -z "$patterns" ] || dpkg-query --search $patterns 2>/dev/null | grep -v '^diversion ')
for pattern in $patterns; do
  echo "$owners" | grep -qF "/${pattern#*/}" || echo "${pattern#*/} is from no Debian package on the machine that wrote this."
done

files=''
for package in $({ echo "$owners" | sed 's/: .*//' | tr -d , && echo "$packages"; } | tr ' ' '\n' | sed 's/:.*//' | sort -u); do
  file=/usr/share/doc/$package/copyright
  [ -r "$file" ] || continue
  printf '\n%s\n' "$rule"
  dpkg-query --show --showformat '${Package} ${Version}. Its source: apt-get source ${source:Package}=${source:Version}\n' \
    "$package" | sort -u
  printf '%s\n' "$rule"
  cat "$file"
  files="$files $file"
done

# Debian's notices only point to the texts of the common licences.
for name in $([ -z "$files" ] || grep -oh 'common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]' $files | sort -u); do
  [ -r "/usr/share/$name" ] || continue
  printf '\n%s\n/usr/share/%s\n%s\n' "$rule" "$name" "$rule"
  cat "/usr/share/$name"
done
