#' Settings for an analysis
#'
#' @param tolerance The largest standard error allowed for a sampled index.
#' @param max_memory The memory budget of the computation in GiB, for each process. Work that does
#'   not fit is cut into slices, or refused before anything large is allocated.
#' @param backend `"numpy"`, or `"torch"` for a GPU. On a CPU, NumPy is faster from R. The torch
#'   back end is tested on the CPU only: no GPU was tried.
#' @param device The torch device, such as `"cuda"`. It must compute in double precision.
#' @param cluster A cluster from [parallel::makeCluster()], whose workers share the batches and
#'   slices. Each needs bngsa and its engine. The numbers do not depend on how many there are.
#' @param progress Whether long runs show a progress bar. None shows under knitr.
#' @param max_samples The most parameter sets to sample, from 32 up. By default, sampling gives up
#'   after about a minute of work.
#' @param threads The most threads that work at once. They share the samples, or the large steps
#'   of a contraction. BLAS and torch are kept to one thread, so the numbers do not depend on it.
#'   The default is 2, or 1 if the process may use only one core, in a fork, and in the worker of a
#'   cluster. Each thread's memory counts against `max_memory`. BLAS keeps its own number of threads
#'   without the Python package threadpoolctl, and so does Accelerate on macOS.
#' @return An object to pass as `control`.
#' @export
#' @examples
#' bn_control(tolerance = 0.002, max_memory = 8)
bn_control <- function(
  tolerance = 0.01,
  max_memory = 4,
  backend = "numpy",
  device = "cpu",
  cluster = NULL,
  progress = interactive(),
  max_samples = NULL,
  threads = NULL
) {
  check_positive(tolerance)
  check_positive(max_memory)
  backend <- check_choice(backend, c("numpy", "torch"))
  check_string(device)
  if (backend == "numpy" && device != "cpu") {
    fail_input(sprintf("`device = %s` needs `backend = \"torch\"`.", quoted(device)))
  }
  if (!is.null(cluster)) {
    check_class(cluster, "cluster", "`parallel::makeCluster()`")
    check_count(length(cluster))
  }
  check_flag(progress)
  if (!is.null(max_samples)) {
    check_count(max_samples, 32)
  }
  if (!is.null(threads)) {
    check_count(threads)
  }
  settings <- list(
    tolerance = tolerance,
    max_memory = max_memory,
    backend = backend,
    device = device,
    cluster = cluster,
    progress = progress,
    max_samples = max_samples,
    threads = as.integer(threads %||% default_threads())
  )
  structure(settings, class = "bngsa_control", default_threads = is.null(threads))
}

# Two are all that CRAN's checks allow. More samplers gain little, as they wait for Python's lock.
default_threads <- function() {
  limit <- suppressWarnings(as.integer(Sys.getenv("OMP_THREAD_LIMIT")))
  most <- if (is_forked() || is_worker()) 1L else 2L
  count <- max(1L, min(most, usable_cores(), limit, na.rm = TRUE))
  the$default_threads <- list(process = Sys.getpid(), count = count)
  count
}

# Settings may have been made in another process, or by a release without threads. So unless they
# state a number, it is this process's default, which bn_control() has usually just worked out.
threads_of <- function(control) {
  if (isFALSE(attr(control, "default_threads"))) {
    return(control$threads)
  }
  latest <- the$default_threads
  if (identical(latest$process, Sys.getpid())) latest$count else default_threads()
}

# The settings that the engine reads, and that a result keeps.
engine_settings <- function(control) {
  control[c("tolerance", "max_memory", "backend", "device", "max_samples")]
}

#' @export
print.bngsa_control <- function(x, ...) {
  x$cluster <- if (!is.null(x$cluster)) counted(length(x$cluster), "worker")
  shown <- Filter(length, unclass(x))
  writeLines(sprintf("%-12s%s", names(shown), vapply(shown, as_label, "")))
  invisible(x)
}
