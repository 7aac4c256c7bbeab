check_number <- function(x, valid, wanted, name = deparse(substitute(x))) {
  if (missing(x)) {
    fail_input(sprintf("`%s` is missing. It must be %s.", name, wanted))
  }
  if (!is.numeric(x) || length(x) != 1 || !is.finite(x) || !valid(x)) {
    fail_input(sprintf("`%s` must be %s, not %s.", name, wanted, describe_value(x)))
  }
}

check_positive <- function(x, name = deparse(substitute(x))) {
  check_number(x, function(x) x > 0, "a positive number", name)
}

check_count <- function(x, least = 1, name = deparse(substitute(x))) {
  valid <- function(x) x >= least && x == round(x) && x <= .Machine$integer.max
  check_number(x, valid, sprintf("a whole number of at least %d", least), name)
}

# For `top` and the like, where `Inf` stands for all.
check_limit <- function(x, least = 1, name = deparse(substitute(x))) {
  if (!identical(x, Inf)) {
    check_count(x, least, name)
  }
}

check_flag <- function(x, name = deparse(substitute(x))) {
  if (!rlang::is_bool(x)) {
    fail_input(sprintf("`%s` must be TRUE or FALSE, not %s.", name, describe_value(x)))
  }
}

check_string <- function(x, name = deparse(substitute(x))) {
  if (missing(x) || !rlang::is_string(x) || !nzchar(x)) {
    given <- if (missing(x)) "missing" else describe_value(x)
    fail_input(sprintf("`%s` must be one string, not %s.", name, given))
  }
}

check_choice <- function(x, choices, several = FALSE, name = deparse(substitute(x))) {
  if (!several && identical(x, choices)) {
    return(choices[[1]])
  }
  if (!is.character(x) || !length(x) || (!several && length(x) > 1) || !all(x %in% choices)) {
    fail_input(sprintf(
      "`%s` must be %s of %s, not %s.",
      name,
      if (several) "any" else "one",
      enumerate(quoted(choices)),
      describe_value(x)
    ))
  }
  unique(x)
}

check_class <- function(x, class, wanted, name = deparse(substitute(x))) {
  if (!inherits(x, class)) {
    fail_input(sprintf("`%s` must come from %s, not be %s.", name, wanted, describe_value(x)))
  }
}

describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (!is.atomic(x)) {
    paste("an object of class", quoted(class(x)[[1]]))
  } else if (!length(x)) {
    "an empty vector"
  } else {
    enumerate(if (is.character(x)) quoted(x) else as_label(x), 4)
  }
}

check_data_frame <- function(x, holding, name = deparse(substitute(x))) {
  if (missing(x) || !is.data.frame(x)) {
    given <- if (missing(x)) "missing" else describe_value(x)
    fail_input(
      sprintf("`%s` must be a data frame of %s, not %s.", name, holding, given),
      "Read a file first, with `read.csv()` or `read.csv2()`."
    )
  }
}

need_package <- function(packages, purpose) {
  for (package in packages[!vapply(packages, requireNamespace, NA, quietly = TRUE)]) {
    fail(
      "engine",
      sprintf("%s needs the package %s.", purpose, package),
      sprintf("Call `install.packages(\"%s\")`.", package)
    )
  }
}
