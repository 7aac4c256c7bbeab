# make demo [FIT=file.rds TARGET=NODE=level] [EVIDENCE="A=x;B=y"] [FACTOR=3 | ESS=20]
library(bngsa)
options(rlang_backtrace_on_error = "none")

stop_with <- function(...) {
  message(...)
  quit(status = 1)
}

# A name may hold "=" too, so split where the left side is a node, if there is such a place.
read_pairs <- function(text, nodes) {
  pairs <- lapply(text, function(pair) {
    signs <- gregexpr("=", pair, fixed = TRUE)[[1]]
    if (signs[[1]] < 0) {
      stop_with("Write NODE=level, not \"", pair, "\".")
    }
    at <- c(signs[substring(pair, 1, signs - 1) %in% nodes], signs)[[1]]
    stats::setNames(substring(pair, at + 1), substring(pair, 1, at - 1))
  })
  unlist(pairs)
}

given <- as.list(Sys.getenv(c("FIT", "TARGET", "EVIDENCE", "FACTOR", "ESS")))
fit <- chest_clinic
if (nzchar(given$FIT)) {
  fit <- tryCatch(suppressWarnings(readRDS(given$FIT)), error = function(error) {
    stop_with("FIT must be a file written by saveRDS(), and ", given$FIT, " cannot be read as one.")
  })
  if (!nzchar(given$TARGET)) {
    stop_with("Add TARGET=NODE=level. The nodes are ", toString(names(fit), 300), ".")
  }
} else if (!nzchar(given$TARGET)) {
  given$TARGET <- "dysp=yes"
}

target <- read_pairs(given$TARGET, names(fit))
evidence <- read_pairs(strsplit(given$EVIDENCE, ";")[[1]], names(fit))
uncertainty <- function() {
  if (nzchar(given$ESS) && nzchar(given$FACTOR)) {
    stop_with("Give FACTOR or ESS, not both.")
  }
  if (nzchar(given$ESS)) {
    return(dirichlet_rows(as.numeric(given$ESS)))
  }
  error_factor(if (nzchar(given$FACTOR)) as.numeric(given$FACTOR) else 2)
}

set.seed(1)
# The printed result repeats its warnings, as caveats.
tryCatch(
  print(suppressWarnings(bn_sobol(fit, target, evidence, uncertainty()))),
  bngsa_error = function(error) stop_with(conditionMessage(error))
)
