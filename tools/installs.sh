#!/bin/sh
# Installs the project in each way that users do, outside the checkout and under a path with
# spaces, and runs the main job. Then tries the first runs of a user who has no Python packages.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
work="$scratch/a folder"
mkdir -p "$work/source" "$work/tarball" "$work/git"
git ls-files -z --cached --others --exclude-standard | tar -cf - --ignore-failed-read --null -T - | tar -xf - -C "$work/source"
libraries=$R_LIBS
cd "$work"

# The top input of medical_test has the first-order variance 0.42^2 * 0.02.
JOB='res <- bngsa::bn_sobol(bngsa::medical_test, c(Y3 = "yes"))
stopifnot(abs(res$first_order[1] * summary(res)$variance - 0.42^2 * 0.02) < 1e-12)'

run_r() {
  echo "$1"
  printf '%s\n' "$3" >job.R
  echo "stopifnot(startsWith(getNamespaceInfo('bngsa', 'path'), normalizePath('$2')))" >>job.R
  R_LIBS="$work/$2:$libraries" Rscript job.R
}

# This build has no Python, which also shows that the vignettes need none.
RETICULATE_PYTHON="$work/none" R CMD build source >build.log 2>&1 || { cat build.log; exit 1; }
R CMD INSTALL --library=tarball bngsa_*.tar.gz >build.log 2>&1 || { cat build.log; exit 1; }
run_r "The tarball" tarball "$JOB"

(cd source && git init -q && git add -A && git -c user.name=test -c user.email=test commit -qm test)
ln -s "$work/source" "$scratch/repository"
run_r "remotes::install_git()" git "
remotes::install_git('file://$scratch/repository', lib = 'git', dependencies = FALSE, quiet = TRUE, force = TRUE)
$JOB"

run_r "pkgload::load_all()" source "pkgload::load_all('source', quiet = TRUE)
$JOB"

echo "pip install ./python_core, and the example of docs/python.md"
python3 -m venv with-core
with-core/bin/python -m pip install --quiet ./source/python_core
sed -n '/^```python$/,/^```$/{/^```/!p;}' source/docs/python.md | with-core/bin/python - | grep '^0.424'

python3 -m venv --without-pip bare
export RETICULATE_PYTHON="$work/bare/bin/python" R_USER_DATA_DIR="$work/user data"
echo "cotengrust<0" >"$scratch/no-wheel.txt"
export PIP_USER=1 PIP_REQUIRE_VIRTUALENV=1 PIP_CONSTRAINT="$scratch/no-wheel.txt"
run_r "A Python without packages or pip, started by someone else, where cotengrust has no wheel" tarball "
reticulate::py_run_string('pass')
said <- tryCatch({$JOB}, bngsa_error_engine = conditionMessage)
stopifnot(grepl('bngsa::install_engine()', said, fixed = TRUE), !bngsa::engine_status()\$ready)
stopifnot(is.na(bngsa::install_engine()\$packages[['cotengrust']]))
$JOB"
unset PIP_CONSTRAINT
run_r "The next R session, and the extras" tarball "$JOB
stopifnot(!is.na(bngsa::install_engine()\$packages[['cotengrust']]))
asks <- function(extra, ...) {
  said <- tryCatch(bngsa::bn_sobol(bngsa::medical_test, c(Y3 = 'yes'), ...), bngsa_error_engine = conditionMessage)
  stopifnot(grepl(sprintf('install_engine(\"%s\")', extra), said, fixed = TRUE))
}
asks('tt', method = 'tt')
asks('torch', control = bngsa::bn_control(backend = 'torch'))"
echo "All installs work."
