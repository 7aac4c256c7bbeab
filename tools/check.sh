#!/bin/sh
# R CMD check --as-cran on the built tarball, without the checks that need the network.
# Errors and warnings fail; docs/development.md explains the notes.
set -eu
rm -rf .check
mkdir -p .check/repository/src/contrib .check/repository/web/packages
cd .check
# An empty repository stands in for CRAN.
: >repository/src/contrib/PACKAGES
Rscript -e 'saveRDS(cbind(Package = "none", Maintainer = "none"), "repository/web/packages/packages.rds")'
echo "options(repos = c(CRAN = 'file://$PWD/repository'))" >profile.R

R CMD build ..
R_PROFILE_USER="$PWD/profile.R" BNGSA_SHARED=none NOT_CRAN=false \
  _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_FORCE_SUGGESTS_=false \
  R CMD check --as-cran --no-manual bngsa_*.tar.gz
! grep -E '^Status:.*(ERROR|WARNING)' bngsa.Rcheck/00check.log
