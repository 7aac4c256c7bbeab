# The function through which the engine sends a job, and a list of tasks for each worker.
cluster_sender <- function(control) {
  cluster <- control$cluster
  ready <- FALSE
  function(job, lists) {
    if (!ready) {
      prepare_workers(cluster, control$backend)
      ready <<- TRUE
    }
    on_workers(cluster, parallel::clusterApply(cluster, lists, detached(work_on_tasks), job))
  }
}

on_workers <- function(cluster, expression) {
  replies <- tryCatch(expression, error = function(error) {
    fail(
      "engine",
      paste("A worker of the cluster was lost or failed:", first_line(error)),
      "Stop the cluster, and make a new one with `parallel::makeCluster()`."
    )
  })
  for (reply in replies) {
    if (is.character(reply)) {
      fail("engine", paste("A worker of the cluster cannot run bngsa:", reply))
    }
  }
  replies
}

# A function without the package's environment can reach a worker that has not loaded it.
detached <- function(f) {
  environment(f) <- baseenv()
  f
}

# Ctrl-C in a terminal reaches the workers too. They finish their few tasks, and still reply.
work_on_tasks <- function(tasks, job) {
  suspendInterrupts({
    reply <- asNamespace("bngsa")$bridge()$work(job, tasks)
    tryCatch(allowInterrupts(Sys.sleep(0)), interrupt = identity)
    reply
  })
}

prepare_workers <- function(cluster, backend) {
  if (is_forked()) {
    fail(
      "engine",
      "A cluster cannot be used inside a forked process, as under `mclapply()`.",
      "Leave out `cluster` there, or use `lapply()`."
    )
  }
  on_workers(cluster, lapply(seq_along(cluster), function(i) drain_worker(cluster[i])))
  on_workers(
    cluster,
    parallel::clusterCall(
      cluster,
      detached(start_worker),
      .libPaths(),
      python(),
      backend,
      getNamespaceVersion("bngsa")
    )
  )
}

# After an interrupt a worker may still owe a reply, which would be taken for the next one.
drain_worker <- function(worker) {
  the$calls <- (the$calls %||% 0) + 1
  token <- list(Sys.time(), the$calls)
  reply <- parallel::clusterCall(worker, identity, token)[[1]]
  while (!identical(reply, token)) {
    reply <- unserialize(worker[[1]]$con)$value
  }
}

# Give TRUE, or the reason why this worker cannot take part.
start_worker <- function(libraries, caller, backend, version) {
  tryCatch(
    {
      .libPaths(c(.libPaths(), libraries))
      if (!identical(getNamespaceVersion(loadNamespace("bngsa")), version)) {
        stop("it has another version of the package.")
      }
      asNamespace("bngsa")$start_as_worker(caller, backend)
      TRUE
    },
    error = conditionMessage
  )
}

start_as_worker <- function(caller, backend) {
  prefer_python(caller)
  if (backend == "torch") {
    prepare_torch()
  }
  bridge()
}
