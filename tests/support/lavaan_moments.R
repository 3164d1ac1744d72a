# Fits each job in a JSON file to its moments with lavaan, and writes the answers as JSON.
# Usage: Rscript lavaan_moments.R JOBS ANSWERS
suppressMessages(library(lavaan))
arguments <- commandArgs(TRUE)
answers <- lapply(jsonlite::fromJSON(arguments[1], simplifyVector = FALSE), function(job) {
  call <- str2lang(job$call)
  variables <- unlist(job$variables)
  as_matrix <- function(rows) matrix(unlist(rows), length(variables), dimnames = list(variables, variables))
  call$model <- job$model
  call$group <- NULL
  call$sample.cov <- lapply(job$covariances, as_matrix)
  if (length(job$means)) call$sample.mean <- lapply(job$means, unlist)
  call$sample.nobs <- unlist(job$sizes)
  call$sample.cov.rescale <- job$rescale
  fit <- suppressWarnings(eval(call))
  table <- parTable(fit)
  table <- table[table$free > 0 | table$op == ":=", ]
  name <- paste0(table$lhs, " ", table$op, " ", table$rhs, ifelse(table$group > 1, paste0(" @", table$group), ""))
  list(
    parameters = setNames(Map(c, table$est, table$se), ifelse(table$op == ":=", table$lhs, name)),
    converged = lavInspect(fit, "converged"),
    admissible = suppressWarnings(lavInspect(fit, "post.check"))
  )
})
jsonlite::write_json(answers, arguments[2], digits = I(12), auto_unbox = TRUE, na = "null")
