# Draws the README's figure.
library(bngsa)

res <- bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = error_factor(2))
dir.create("man/figures", showWarnings = FALSE)
ggplot2::ggsave("man/figures/ranking.png", plot(res), width = 7, height = 3, dpi = 110)
