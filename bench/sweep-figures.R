# Draws every type of plot for every published network of bnRep, at 7 by 4.5 inches, and writes PDF
# reports for the ten with the longest labels. No word may be covered or cut off. ONLY=pattern
# picks networks, and FIGURES=folder keeps the files.
library(bngsa)
source("bench/common.R")
source("bench/figures.R")

folder <- Sys.getenv("FIGURES", tempdir())
all <- network_names()
networks <- if (has_shared) {
  grep("^bnrep/", all, value = TRUE)
} else {
  all[file.size(network_file(all)) < 2e4]
}

longest_label <- function(name) {
  max(vapply(unclass(read_network(name)), FUN.VALUE = 1, function(node) {
    labels <- dimnames(node[["prob"]])
    sum(nchar(names(labels))) + sum(vapply(labels, function(x) max(nchar(x)), 1))
  }))
}

reported <- utils::head(networks[order(-vapply(networks, longest_label, 1))], 10)

figure_faults <- function(name) {
  set.seed(match(name, networks))
  made <- without_warnings(all_plots(read_network(name)))
  file <- function(kind) file.path(folder, sprintf("%s-%s.pdf", basename(name), kind))
  reports <- lapply(if (name %in% reported) c("sobol", "decision", "set"), function(kind) {
    words <- unreadable_words(without_warnings(bn_report(made$results[[kind]], file(kind))))
    sprintf("%s report, page %d: \"%s\" cannot be read", kind, words$page, words$word)
  })
  c(
    plot_faults(made$plots, file("plots")),
    plot_faults(made$plots["sobol network"], file("small"), 4, 3),
    unlist(reports)
  )
}

faults <- lapply(intersect(selected(all), networks), function(name) {
  lines <- tryCatch(figure_faults(name), error = function(x) paste("FAILED:", conditionMessage(x)))
  message(name, ": ", if (length(lines)) paste(lines, collapse = "; ") else "no fault")
  lines
})
cat(sprintf("\n%d networks, %d faults.\n", length(faults), length(unlist(faults))))
quit(status = length(unlist(faults)) > 0)
