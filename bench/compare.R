# Times the working copy against another commit. BASE is that commit, or the path of an R library in
# which it is installed. ONLY=pattern picks calls by their labels, such as "exact: alarm".
#
# Each side has an R process of its own. They take turns at each call, with the same seeds, so that
# a change in the machine's speed falls on both.
source("bench/compare-calls.R")

# A call has pairs of turns until they have taken this long, so that all take a few minutes.
seconds_per_call <- 2
fewest_pairs <- 2

# Gives the library that holds `base`, after installing it if it is a commit.
base_library <- function(base) {
  if (!nzchar(base)) {
    stop("Set BASE to a commit, or to an R library that holds bngsa.", call. = FALSE)
  }
  if (file.exists(file.path(base, "bngsa", "Meta", "package.rds"))) {
    return(normalizePath(base))
  }
  folder <- tempfile("base")
  library_path <- file.path(folder, "library")
  archive <- file.path(folder, "source.tar")
  dir.create(library_path, recursive = TRUE)
  if (system2("git", shQuote(c("archive", "--prefix=bngsa/", "-o", archive, base))) != 0) {
    stop("BASE is no commit, and no R library that holds bngsa: ", base, call. = FALSE)
  }
  utils::untar(archive, exdir = folder)
  callr::rcmd("INSTALL", c("-l", library_path, file.path(folder, "bngsa")), fail_on_status = TRUE)
  library_path
}

start_side <- function(library_path) {
  side <- callr::r_session$new(wait_timeout = 60000)
  side$run(args = list(library_path), function(library_path) {
    .libPaths(c(library_path, .libPaths()))
    library("bngsa", lib.loc = library_path)
    source("bench/compare-calls.R")
  })
  side
}

# Makes a call the side's current one, and runs it once, which fills the cache of plans.
prepare_call <- function(side, group, name) {
  side$run(args = list(group, name), function(group, name) {
    run <- compared_calls()[[group]][[name]]()
    assign("current_call", run, globalenv())
    set.seed(0)
    stopwatch(run)
  })
}

time_call <- function(side, seed) {
  side$run(args = list(seed), function(seed) {
    set.seed(seed)
    stopwatch(get("current_call", globalenv()))
  })
}

# One line of the table. Its ratio is the median over the pairs, and is above 1 where the working
# copy is slower. It is NULL for a call that the base cannot run.
compare_call <- function(sides, group, name) {
  prepare_call(sides$working, group, name)
  refusal <- tryCatch(prepare_call(sides$base, group, name), error = identity)
  if (inherits(refusal, "error")) {
    message(sprintf("Left out, as the base fails on it: %s\n%s", name, conditionMessage(refusal)))
    return(NULL)
  }
  seconds <- list(base = numeric(), working = numeric())
  turns <- names(seconds)
  pairs <- 0L
  while (pairs < fewest_pairs || sum(unlist(seconds)) < seconds_per_call) {
    pairs <- pairs + 1L
    for (side in turns) {
      seconds[[side]][[pairs]] <- time_call(sides[[side]], seed = pairs)
    }
    turns <- rev(turns)
  }
  list(
    call = name,
    pairs = pairs,
    "base, ms" = 1000 * stats::median(seconds$base),
    "working copy, ms" = 1000 * stats::median(seconds$working),
    ratio = stats::median(seconds$working / seconds$base)
  )
}

calls <- lapply(compared_calls(), names)
groups <- rep(names(calls), lengths(calls))
call_names <- unlist(calls, use.names = FALSE)
labels <- paste0(groups, ": ", call_names)
is_selected <- labels %in% selected(labels)

libraries <- c(base = base_library(Sys.getenv("BASE")), working = dirname(find.package("bngsa")))
sides <- lapply(libraries, start_side)
ratios <- list()
for (group in unique(groups[is_selected])) {
  names <- call_names[is_selected & groups == group]
  lines <- as_table(lapply(names, compare_call, sides = sides, group = group))
  if (length(lines)) {
    print_table(group, lines)
    ratios[[group]] <- lines$ratio
  }
}
for (side in sides) {
  side$close()
}
if (!length(ratios)) {
  stop("The base can run none of these calls.", call. = FALSE)
}

ratios$all <- unlist(ratios)
means <- Map(names(ratios), ratios, f = function(group, ratio) {
  list(group = group, calls = length(ratio), "geometric mean" = exp(mean(log(ratio))))
})
print_table("The working copy's time, over the base's", as_table(means))
