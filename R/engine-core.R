# Git holds the core once, in python_core/. R runs this file's top level in the source folder
# while it installs the package, so the core is copied here, with no need for a shell.
local({
  target <- Sys.getenv("R_PACKAGE_DIR")
  if (Sys.getenv("R_PACKAGE_NAME") == "bngsa" && dir.exists(target) && dir.exists("python_core")) {
    files <- list.files("python_core/src", "[.]py$", recursive = TRUE)
    copies <- file.path(target, "python", files)
    lapply(unique(dirname(copies)), dir.create, recursive = TRUE, showWarnings = FALSE)
    stopifnot(file.copy(file.path("python_core/src", files), copies, overwrite = TRUE))
  }
})

core_path <- function() {
  places <- file.path(getNamespaceInfo("bngsa", "path"), c("python_core/src", "python"))
  entry_files <- Filter(file.exists, file.path(places, "bngsa", "__init__.py"))
  if (!length(entry_files)) {
    fail("engine", "This copy of bngsa lacks its Python core.", "Install the package again.")
  }
  entry_files[[1]]
}

# Nothing but raw vectors, strings and single numbers crosses the bridge: reticulate before 1.38
# cannot pass arrays to NumPy 2.
bridge <- function() {
  if (is.null(the$bridge)) {
    python()
    path <- core_path()
    module <- tryCatch(import_bridge(path), error = function(error) fail_import(error))
    the$bridge <- list(
      answer = module$answer,
      list_codes = module$list_codes,
      work = module$work,
      mark_forked = module$mark_forked,
      shielded = module$needs_shield()
    )
  }
  if (is_forked()) {
    the$bridge$mark_forked()
  }
  the$bridge
}

# The core gets a name of its own in Python, so no other `bngsa` can stand in for it, and
# whoever imports `bngsa` gets the one that they installed.
import_bridge <- function(path, name = "bngsa_for_r") {
  modules <- reticulate::import("sys", convert = FALSE)$modules
  loaded <- unlist(reticulate::import_builtins()$list(modules))
  for (stale in loaded[startsWith(loaded, paste0(name, "."))]) {
    reticulate::py_del_item(modules, stale)
  }
  util <- reticulate::import("importlib.util", convert = FALSE)
  spec <- util$spec_from_file_location(name, path)
  core <- util$module_from_spec(spec)
  reticulate::py_set_item(modules, name, core)
  spec$loader$exec_module(core)
  reticulate::import(paste0(name, ".bridge"))
}

fail_import <- function(error) {
  if (is.na(python_versions("numpy"))) {
    fail_missing_module("numpy")
  }
  fail(
    "engine",
    paste("The Python core could not be loaded:", first_line(error)),
    "Call `bngsa::engine_status()` to see what is installed."
  )
}
