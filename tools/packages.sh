# The Debian packages behind each command of ./run, and how they get installed.
build_packages=(g++ cmake ninja-build libeigen3-dev catch2 libcli11-dev nlohmann-json3-dev libmatio-dev libstb-dev
  libutf8proc-dev libfast-float-dev libamplsolver-dev coinor-libcoinutils-dev gnuplot-nox fonts-dejavu-core)
test_packages=(git libopenmpi-dev openmpi-bin gdal-bin libceres-dev strace)
bench_packages=(libbenchmark-dev liblbfgs-dev libceres-dev libnlopt-dev libopenmpi-dev openmpi-bin libmetis-dev time)
lint_packages=(clang-14 clang-format-14 clang-tidy-14 libclang-rt-14-dev)

need() {
  if ! command -v apt-get >/dev/null; then
    echo "This system has no apt-get, so nothing is installed. On Debian this command needs: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [ "$package" = gnuplot-nox ] && command -v gnuplot >/dev/null; then continue; fi
    [ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing with apt-get: ${missing[*]}" >&2
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# From conda-forge, into the folder where its test looks. Without it that test reports itself skipped.
need_pyomo() {
  [ ! -x build-pyomo/bin/python ] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "This system has no micromamba, so Pyomo is not installed." >&2
    return
  fi
  echo "Installing Pyomo from conda-forge into build-pyomo" >&2
  micromamba create -y -q -p "$PWD/build-pyomo" -c conda-forge pyomo
}
