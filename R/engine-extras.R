prepare_torch <- function() {
  # The threads that torch starts do not survive a fork, and a child would wait for them.
  if (!is.null(the$torch_pid) && the$torch_pid != Sys.getpid()) {
    fail(
      "engine",
      "torch cannot run in a forked process once its parent has used it.",
      "Use `backend = \"numpy\"` here, or a cluster from `parallel::makeCluster()`."
    )
  }
  declare_requirements(python_packages$torch)
  the$torch_pid <- Sys.getpid()
}
