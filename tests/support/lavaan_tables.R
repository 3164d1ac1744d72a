# What lavaan makes of scripts:  Rscript lavaan_tables.R CASES.jsonl > OUT.jsonl
#
# A case has a `script` that calls a fitter with `data = d`, and the `categories` of its ordered variables.
# It comes back with lavaan's `partable` and `options`, or with its `error`. If the case sets `jacobian`, it
# also gets `free`, `df` and `infinite`, from the rank of lavaan's Jacobian at a random point; if it sets
# `fit`, the table has estimates.
suppressMessages(library(lavaan))

captured_call <- function(script) {
  scope <- list2env(list(d = NULL))
  for (name in c("lavaan", "sem", "cfa", "growth")) {
    scope[[name]] <- local({
      fitter <- name
      function(model, data, ...) list(fitter = fitter, arguments = list(model = model, ...))
    })
  }
  eval(parse(text = script), scope)
}

simulated <- function(arguments, categories) {
  set.seed(1)
  rows <- lavParseModelString(arguments[["model"]], as.data.frame. = TRUE)
  names <- unique(unlist(strsplit(unlist(lavNames(rows, "ov")), ":")))
  unit <- rep(1:100, each = 6)
  shared <- rnorm(600) + rnorm(100)[unit]
  data <- as.data.frame(sapply(names, function(name) 1 + shared + rnorm(600) + rnorm(100)[unit] / 2))
  second_level <- cumsum(rows$op == ":" & rows$lhs == "level") %% 2 == 0
  if (!all(second_level)) {
    within <- c(rows$lhs[!second_level], rows$rhs[!second_level])
    for (name in setdiff(names, within)) data[[name]] <- ave(data[[name]], unit)
  }
  ordered <- arguments[["ordered"]]
  if (isTRUE(ordered)) ordered <- unlist(lavNames(rows, "ov.nox"))
  for (name in intersect(names, c(ordered, rows$lhs[rows$op == "|"]))) {
    data[[name]] <- ceiling(rank(data[[name]]) * categories / 600)
  }
  data[arguments[["group"]]] <- rep(c("north", "south"), each = 300)
  data[arguments[["cluster"]]] <- unit
  data
}

# The derivatives of all moments, and below them those of the constraints, which are linear.
derivatives <- function(fit, parameters) {
  point <- runif(nrow(parameters), 0.2, 0.6)
  is_covariance <- parameters$op == "~~" & parameters$lhs != parameters$rhs
  point[is_covariance] <- point[is_covariance] / 6
  is_large <- parameters$op %in% c("=~", "~*~", "<~") | (parameters$op == "~~" & !is_covariance)
  point[is_large] <- point[is_large] + 0.4
  ties <- matrix(0, 0, length(point))
  if (!is.null(body(fit@Model@ceq.function))) {
    ties <- lav_func_jacobian_complex(fit@Model@ceq.function, point)
    point <- point - drop(MASS::ginv(ties) %*% fit@Model@ceq.function(point))
  }
  fit@Model <- lav_model_set_parameters(fit@Model, point)
  moments <- lavTech(fit, "delta")
  if (fit@Data@nlevels > 1) moments <- lapply(moments, with_means_summed, lavNames(fit, "ov", block = 1:2))
  list(all = rbind(do.call(rbind, moments), ties), ties = qr(t(ties))$rank)
}

# The data show only the sum of a variable's means within and between.
with_means_summed <- function(moments, names) {
  size <- length(names[[1]])
  for (name in intersect(names[[1]], names[[2]])) {
    within <- match(name, names[[1]])
    between <- size + size * (size + 1) / 2 + match(name, names[[2]])
    moments[within, ] <- moments[within, ] + moments[between, ]
    moments[between, ] <- 0
  }
  moments
}

jacobian_truth <- function(fit) {
  table <- parTable(fit)
  parameters <- table[table$free > 0, ]
  found <- derivatives(fit, parameters)
  count <- nrow(parameters)
  parts <- svd(rbind(found$all, matrix(0, count, count)))
  sizes <- parts$d / parts$d[1]
  movement <- sqrt(rowSums(parts$v[, sizes < 1e-11, drop = FALSE]^2))
  if (any(sizes > 1e-13 & sizes < 1e-8) || any(movement > 1e-9 & movement < 1e-6)) stop("the rank is not clear")
  names <- trimws(paste(parameters$lhs, sub("~1", "~ 1", parameters$op), parameters$rhs))
  names <- paste0(names, ifelse(parameters$block > 1, paste0(" @", parameters$block), ""))
  list(free = I(names), infinite = I(names[movement > 1e-7]), df = lav_partable_df(table) + found$ties)
}

described <- function(case) {
  call <- captured_call(case$script)
  arguments <- call$arguments
  arguments$data <- simulated(arguments, if (is.null(case$categories)) 3 else case$categories)
  if (!isTRUE(case$fit)) arguments$do.fit <- FALSE
  fit <- do.call(call$fitter, arguments)
  table <- as.data.frame(parTable(fit))
  options <- lavInspect(fit, "options")[c("parameterization", "conditional.x", "correlation", "fixed.x")]
  left_out <- if (isTRUE(case$fit)) "start" else c("start", "est", "se")
  found <- list(partable = as.list(table[setdiff(names(table), left_out)]), options = options)
  if (isTRUE(case$fit)) found$test <- unname(fit@test[[length(fit@test)]]$stat)
  if (!isTRUE(case$jacobian)) {
    return(found)
  }
  arguments$ceq.simple <- NULL # the same model, with a column for each row
  truth <- jacobian_truth(do.call(call$fitter, arguments))
  # lavaan 0.7-2 subtracts the sample moments of all groups' components once for each group.
  components <- table$rhs[table$op == "<~"]
  sampled <- table$op == "~~" & table$lhs %in% components & table$free == 0 & table$exo == 0
  truth$df <- truth$df + (fit@Data@ngroups - 1) * sum(sampled)
  c(found, truth)
}

for (line in readLines(commandArgs(TRUE)[1])) {
  case <- jsonlite::fromJSON(line)
  invisible(capture.output(
    found <- tryCatch(suppressWarnings(described(case)), error = function(e) list(error = conditionMessage(e)))
  ))
  cat(jsonlite::toJSON(c(case, found), auto_unbox = TRUE, digits = NA, na = "null"), "\n", sep = "")
}
