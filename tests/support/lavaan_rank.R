# What an analyst can do with lavaan alone: the rank of the Jacobian at random values, for a script's fit.
suppressMessages(library(lavaan))
arguments <- commandArgs(trailingOnly = TRUE)
statements <- as.list(parse(arguments[1]))
fit_call <- statements[[length(statements)]][[3]]
fit_call$model <- statements[[2]][[3]]
fit_call[[2]] <- NULL

set.seed(1)
groups <- eval(fit_call$group.label)
variables <- lavNames(lavaanify(fit_call$model, ngroups = max(1, length(groups))), "ov")
rows <- 600
d <- as.data.frame(matrix(rnorm(rows * length(variables)), rows, dimnames = list(NULL, variables)))
if (!is.null(fit_call$ordered)) d[] <- lapply(d, cut, c(-Inf, -0.5, 0.5, Inf), labels = FALSE)
if (!is.null(fit_call$group)) d[[fit_call$group]] <- rep_len(groups, rows)
if (!is.null(fit_call$cluster)) d[[fit_call$cluster]] <- rep_len(1:60, rows)

fit_call$do.fit <- FALSE
fit <- suppressWarnings(eval(fit_call))
values <- runif(fit@Model@nx.free, 0.2, 0.6)
fit@Model <- lav_model_set_parameters(fit@Model, values)
slopes <- lavInspect(fit, "delta", drop.list.single.group = FALSE)
cat(qr(do.call(rbind, slopes))$rank, "\n")
