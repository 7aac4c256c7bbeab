# Builds the example networks from their published figures; ?medical_test and ?chest_clinic
# credit the sources. Run it from the project's root: Rscript data-raw/networks.R

# `nodes` gives each node's parents and P(yes | parents), the first parent running fastest.
yes_no_network <- function(levels, nodes) {
  fit <- lapply(names(nodes), function(name) {
    parents <- as.character(nodes[[name]]$parents)
    labels <- rep(list(levels), length(parents) + 1)
    names(labels) <- c(name, parents)
    rows <- rbind(yes = nodes[[name]]$yes, no = round(1 - nodes[[name]]$yes, 10))[levels, ]
    node <- list(
      node = name,
      parents = parents,
      children = names(Filter(function(other) name %in% other$parents, nodes)),
      prob = as.table(array(rows, unname(lengths(labels)), labels))
    )
    structure(node, class = "bn.fit.dnode")
  })
  structure(fit, names = names(nodes), class = c("bn.fit", "bn.fit.dnet"))
}

medical_test <- yes_no_network(
  c("no", "yes"),
  list(
    Y1 = list(yes = 0.4),
    Y2 = list(yes = 0.3),
    Y3 = list(parents = c("Y1", "Y2"), yes = c(0.3, 0.4, 0.4, 0.95))
  )
)

chest_clinic <- yes_no_network(
  c("yes", "no"),
  list(
    asia = list(yes = 0.01),
    tub = list(parents = "asia", yes = c(0.05, 0.01)),
    smoke = list(yes = 0.5),
    lung = list(parents = "smoke", yes = c(0.1, 0.01)),
    bronc = list(parents = "smoke", yes = c(0.6, 0.3)),
    either = list(parents = c("lung", "tub"), yes = c(1, 1, 1, 0)),
    xray = list(parents = "either", yes = c(0.98, 0.05)),
    dysp = list(parents = c("bronc", "either"), yes = c(0.9, 0.7, 0.8, 0.1))
  )
)

dir.create("data", showWarnings = FALSE)
save(medical_test, file = "data/medical_test.rda", compress = "bzip2")
save(chest_clinic, file = "data/chest_clinic.rda", compress = "bzip2")
