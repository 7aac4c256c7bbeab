#!/bin/sh
# Installs what is missing: programs and R packages (from apt, where there is apt), a Python
# environment in .venv/, and the package itself in .rlib/. Run it through make.
#   demo     only what an analysis needs
#   all      also what the tests, checks and benchmarks need
#   current  what the R tests need, inside the tree of `make test-current`
set -eu
scope=$1

R_PACKAGES="cli ggplot2 ggrepel igraph reticulate rlang utf8"
FOR_TESTS="callr data.table dplyr haven knitr openxlsx readr readxl rmarkdown testthat tinytex"
FOR_TESTS="$FOR_TESTS vctrs withr xml2"
case $scope in
  demo) PYTHON_PACKAGES="-e ./python_core" ;;
  all)
    R_PACKAGES="$R_PACKAGES $FOR_TESTS lintr pkgload remotes roxygen2"
    PYTHON_PACKAGES="-r requirements-dev.txt"
    ;;
  current)
    R_PACKAGES="$R_PACKAGES $FOR_TESTS"
    PYTHON_PACKAGES="--ignore-installed -e ./python_core[tt] uv"
    ;;
esac

has() { command -v "$1" >/dev/null 2>&1; }

missing_r_packages() {
  if has Rscript; then
    Rscript -e 'cat(setdiff(commandArgs(TRUE), rownames(installed.packages())))' $R_PACKAGES
  else
    echo $R_PACKAGES
  fi
}

missing_debian_packages() {
  has Rscript || echo r-base-core
  for package in $(missing_r_packages); do echo "r-cran-$package"; done
  # reticulate embeds Python, so it needs the shared library as well as venv.
  python3 -c '
import ensurepip, os, sysconfig
names = sysconfig.get_config_vars("LIBDIR", "LDLIBRARY")
assert os.path.exists(os.path.join(*names))' 2>/dev/null || echo python3-venv libpython3-dev
  [ "$scope" != demo ] || return 0
  has pandoc || echo pandoc
  has pdftotext || echo poppler-utils
  has pdflatex || echo texlive-latex-recommended texlive-fonts-recommended lmodern
  has fc-list && [ -n "$(fc-list)" ] || echo fontconfig fonts-dejavu-core
  if [ "$scope" = current ]; then
    # Debian's torch is built for the CPU. pip's would bring gigabytes of CUDA.
    dpkg -s python3-torch >/dev/null 2>&1 || echo python3-torch
  else
    has git || echo git
    has qpdf || echo qpdf
  fi
}

mkdir -p .rlib
if has apt-get; then
  wanted=$(missing_debian_packages)
  if [ -n "$wanted" ]; then
    echo "Installing from apt:" $wanted
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends $wanted >/dev/null
  fi
fi

if ! has Rscript || ! has python3; then
  echo "Install R 4.1 or later and Python 3.10 or later, and run this again." >&2
  exit 1
fi

wanted=$(missing_r_packages)
if [ -n "$wanted" ]; then
  echo "Installing from R's repositories: $wanted"
  Rscript -e 'options(warn = 2)' \
    -e 'if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1, local.only = TRUE)' \
    -e 'install.packages(commandArgs(TRUE), ".rlib")' $wanted
fi

stamp=$({ pwd; cat requirements-dev.txt python_core/pyproject.toml tools/setup.sh; } | cksum)
if ! cat .venv/stamp-all ".venv/stamp-$scope" 2>/dev/null | grep -qx "$stamp"; then
  echo "Installing the Python packages into .venv/"
  python3 -m venv $([ "$scope" != current ] || echo --system-site-packages) .venv
  (set -f && .venv/bin/python -m pip install --quiet $PYTHON_PACKAGES)
  echo "$stamp" >".venv/stamp-$scope"
fi

stamp=$(find DESCRIPTION NAMESPACE R data inst man python_core/src/bngsa \
  -type f ! -name '*.pyc' -exec cksum {} + | sort | cksum)
if [ "$stamp" != "$(cat .rlib/bngsa/stamp 2>/dev/null)" ]; then
  echo "Installing bngsa into .rlib/"
  R CMD INSTALL --library=.rlib . >.rlib/install.log 2>&1 || {
    cat .rlib/install.log >&2
    exit 1
  }
  echo "$stamp" >.rlib/bngsa/stamp
fi
