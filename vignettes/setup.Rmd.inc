```{r engine, include = FALSE}
ready <- bngsa::engine_status()$ready
knitr::opts_chunk$set(eval = ready, collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 4.5)
```

`r if (!ready) "*This page was built without the Python engine, so it shows code and no output.*"`
