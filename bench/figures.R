# Draws every type of plot for a network, and finds the words of a PDF that cannot be read.

# A query with two findings from a simulated case, and its plots by name.
all_plots <- function(fit) {
  nodes <- names(fit)
  node <- nodes[[which.max(count_ancestors(fit))]]
  case <- vapply(simulate_cases(fit, 1), as.character, "")
  levels <- levels_of(fit, node)
  chances <- bngsa::bn_probability(fit, node)
  target <- stats::setNames(levels[[which.min(replace(chances, chances == 0, 1))]], node)
  evidence <- case[utils::head(setdiff(nodes[order(-nchar(nodes))], node), 2)]
  factor <- bngsa::error_factor(2)
  rough <- bngsa::bn_control(tolerance = 0.05)
  sobol <- function(...) bngsa::bn_sobol(fit, ..., uncertainty = factor, control = rough)
  res <- tryCatch(sobol(target, evidence, shapley = TRUE), bngsa_error = function(error) {
    evidence <<- NULL
    sobol(target, shapley = TRUE)
  })
  lines <- bngsa::bn_sensitivity(fit, target, evidence)
  value <- bngsa::bn_probability(fit, target, evidence)
  schemes <- c("proportional", "uniform", "order_preserving")
  curve <- function(target) {
    top <- lines[1, ]
    bngsa::bn_curve(fit, target, top$node, top$level, top$row, evidence, covariation = schemes)
  }
  two <- lines[!duplicated(lines[c("node", "row")]), ]
  choice <- list(bngsa::bn_query(target), value)
  names(choice) <- c(paste("Act on", node), "Leave things as they are")
  decision <- bngsa::bn_decide(fit, choice, factor, evidence, rough)
  results <- list(
    sobol = res,
    node = sobol(node),
    set = sobol(utils::head(nodes[order(-nchar(nodes))], 5)),
    groups = bngsa::bn_groups(res),
    findings = bngsa::bn_findings(fit, node, evidence, factor, rough),
    plan = bngsa::bn_plan(res, 500),
    decision = decision,
    decision_groups = bngsa::bn_groups(decision),
    arcs = bngsa::bn_arcs(fit),
    sensitivity = lines,
    curve = curve(target),
    curves = curve(node),
    surface = if (nrow(two) > 1) bngsa::bn_surface(fit, target, two[1:2, ], evidence),
    tune = bngsa::bn_tune(fit, target, 0.8 * value, evidence),
    admissible = bngsa::bn_admissible(fit, node, evidence)
  )
  only <- c(node = "distribution", set = "heatmap", curves = "curve")
  plots <- list()
  for (name in names(Filter(NROW, results))) {
    kind <- attr(results[[name]], "bngsa")$kind
    all_types <- names(asNamespace("bngsa")$all_kinds()[[kind]]$one$plots)
    types <- if (name %in% names(only)) only[[name]] else all_types
    for (type in setdiff(types, if (nrow(res) < 2) "interactions")) {
      plots[[paste(name, type)]] <- plot(results[[name]], type)
    }
  }
  list(plots = plots, results = results)
}

# The words of a PDF, with their pages and boxes in points. It needs poppler's pdftotext.
pdf_words <- function(file) {
  text <- system2("pdftotext", c("-bbox", shQuote(file), "-"), stdout = TRUE)
  number <- function(lines, name) as.numeric(sub(sprintf('.* %s="([^"]*)".*', name), "\\1", lines))
  starts <- grepl("<page ", text, fixed = TRUE)
  is_word <- grepl("<word ", text, fixed = TRUE)
  page <- cumsum(starts)[is_word]
  sides <- c(left = "xMin", right = "xMax", top = "yMin", bottom = "yMax")
  data.frame(
    word = sub(".*\">(.*)</word>", "\\1", text[is_word]),
    page = page,
    lapply(sides, number, lines = text[is_word]),
    width = number(text[starts], "width")[page],
    height = number(text[starts], "height")[page]
  )
}

# Words that leave their page, or of which another covers a third.
unreadable_words <- function(file) {
  words <- pdf_words(file)
  stopifnot(nrow(words) > 0)
  by_page <- lapply(split(words, words$page), function(page) {
    common <- function(from, to) outer(to, to, pmin) - outer(from, from, pmax)
    heights <- outer(page$bottom - page$top, page$bottom - page$top, pmin)
    covered <- common(page$left, page$right) > 1 & common(page$top, page$bottom) > heights / 3
    outside <- pmin(page$left, page$top, page$width - 1 - page$right, page$height - page$bottom) < 0
    page[rowSums(covered) > 1 | outside, c("page", "word")]
  })
  do.call(rbind, unname(by_page))
}

# The smallest type in an uncompressed PDF from R's page device.
smallest_type <- function(file) {
  lines <- grep(" Tf .* Tm ", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  stopifnot(length(lines) > 0)
  sizes <- utils::strcapture(
    " Tf ([-0-9.]+) ([-0-9.]+) ",
    lines,
    list(a = 0, b = 0),
    useBytes = TRUE
  )
  min(sqrt(sizes$a^2 + sizes$b^2))
}

# Gives a line for each fault in the plots of a network, which are drawn into `file`.
plot_faults <- function(plots, file, width = 7, height = 4.5) {
  grDevices::pdf(file, width, height, compress = FALSE)
  tryCatch(lapply(plots, print), finally = grDevices::dev.off())
  words <- unreadable_words(file)
  c(
    sprintf("%s: \"%s\" cannot be read", names(plots)[words$page], words$word),
    if (smallest_type(file) < 6) "There is type under 6 points."
  )
}
