# Fits each job in a JSON file with lavaan, and writes the answers as JSON.
# Usage: Rscript lavaan_fits.R JOBS ANSWERS, or Rscript lavaan_fits.R --data FOLDER for lavaan's own data.
suppressMessages(library(lavaan))
library(jsonlite)
arguments <- commandArgs(TRUE)
if (arguments[1] == "--data") {
  for (name in c("HolzingerSwineford1939", "PoliticalDemocracy", "Demo.growth"))
    write.csv(get(name), file.path(arguments[2], paste0(name, ".csv")), row.names = FALSE)
  quit()
}
answers <- lapply(fromJSON(arguments[1], simplifyVector = FALSE), function(job) {
  call <- str2lang(job$call)
  call$model <- job$model
  call$data <- read.csv(job$data)
  seconds <- system.time(fit <- suppressWarnings(eval(call)))[["elapsed"]]
  if (identical(call$se, "none")) return(list(seconds = seconds))
  table <- parameterEstimates(fit, standardized = TRUE)
  table <- table[!table$op %in% c("==", "<", ">"), ]
  group <- if (is.null(table$group)) 1 else table$group
  name <- paste0(table$lhs, " ", sub("~1", "~ 1", table$op), " ", table$rhs, ifelse(group > 1, paste0(" @", group), ""))
  name <- ifelse(table$op == ":=", table$lhs, trimws(gsub("  ", " ", name)))
  wanted <- c(
    "chisq", "df", "cfi", "tli", "rmsea", "rmsea.ci.lower", "rmsea.ci.upper", "srmr", "aic", "bic", "chisq.scaled"
  )
  measures <- fitMeasures(fit)
  list(
    parameters = setNames(Map(c, table$est, table$se, table$std.all), name),
    indices = as.list(measures[intersect(wanted, names(measures))]),
    seconds = seconds
  )
})
write_json(answers, arguments[2], digits = I(9), auto_unbox = TRUE, na = "null")
