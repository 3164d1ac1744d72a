has_command <- nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))
schools <- lavaan::HolzingerSwineford1939
items <- schools
for (name in c("x1", "x2", "x3", "x4")) items[[name]] <- ordered(cut(schools[[name]], 3, labels = FALSE))
names_of <- function(rows) paste(rows$lhs, rows$op, rows$rhs, rows$group)
infinite <- function(verdicts) with(as.data.frame(verdicts), name[status == "infinite"])

test_that("a missing command gets one message that says how to install it", {
  before <- options(trekid.command = "no-such-command")
  on.exit(options(before))
  expect_error(trekid("y ~ x"), "pip install.*trekid.command")
})

test_that("what is no model is refused", {
  expect_error(trekid(3), "not numeric")
  expect_error(trekid(lavaan::lavaanify("y ~ x"), std.lv = TRUE), "go with a model string")
  expect_error(trekid("y ~ x", never_together = c("x", "y")), "list of pairs")
})

skip_if_not(has_command)

test_that("the rows are lavaan's, in its order", {
  fit <- lavaan::cfa("f =~ x1 + b*x2 + x3; x3 ~~ x4; twice := 2*b", schools, group = "school")
  verdicts <- trekid(fit)
  rows <- as.data.frame(verdicts)
  table <- lavaan::parTable(fit)
  expect_setequal(names_of(rows), names_of(table[table$op != "==", ]))
  expect_equal(names_of(rows[rows$group == 1, ]), names_of(table[table$group == 1, ]))
  expect_true(all(rows$status == "identified"))
  expect_equal(verdicts$df, fit@test[[1]]$df)
  expect_output(print(verdicts), "The model is identified")
})

test_that("a fit that was not run, or did not converge, is judged", {
  model <- "f =~ x1 + x2"
  lost <- c("f =~ x2", "x1 ~~ x1", "x2 ~~ x2", "f ~~ f")
  expect_setequal(infinite(trekid(lavaan::cfa(model, schools, do.fit = FALSE))), lost)
  stopped <- suppressWarnings(lavaan::cfa(model, schools, control = list(iter.max = 1)))
  expect_false(lavaan::lavInspect(stopped, "converged"))
  expect_setequal(infinite(trekid(stopped)), lost)
})

test_that("a string takes lavaan's arguments, with or without data", {
  model <- "f =~ x1 + x2; g =~ x3 + x4"
  expect_equal(trekid(model)$status, "identified")
  expect_equal(trekid(model, orthogonal = TRUE)$status, "infinite")
  expect_equal(trekid(model, schools, orthogonal = TRUE, fitter = "cfa")$status, "infinite")
  expect_equal(max(as.data.frame(trekid(model, data = schools, group = "sex", do.fit = FALSE))$group), 2)
  expect_output(print(trekid(model, group = "school")), "taken to have 2 groups")
})

test_that("ordered factors and the parameterization are passed on", {
  for (parameterization in c("delta", "theta")) {
    fit <- lavaan::cfa("f =~ x1 + x2 + x3", items, parameterization = parameterization, do.fit = FALSE)
    rows <- as.data.frame(trekid(fit))
    expect_equal(sum(rows$op == "|"), 6)
    is_fixed <- rows$verdict[rows$name == "x1 ~~ x1"] == "fixed at 1"
    expect_equal(is_fixed, parameterization == "theta")
  }
})

test_that("a measEq.syntax object has the verdicts of its fit", {
  skip_if_not_installed("semTools")
  for (data in list(schools, items)) {
    syntax <- suppressMessages(semTools::measEq.syntax(
      "f =~ x1 + x2 + x3 + x4",
      data = data, group = "school", group.equal = c("thresholds", "loadings")
    ))
    fit <- lavaan::cfa(methods::getMethod("as.character", "measEq.syntax")(syntax), data, group = "school")
    expect_equal(as.data.frame(trekid(syntax)), as.data.frame(trekid(fit)))
    expect_equal(trekid(syntax)$df, fit@test[[1]]$df)
  }
})

test_that("planned missingness costs a degree of freedom", {
  expect_equal(trekid("f =~ a + b + c + d + e", never_together = list(c("d", "e")))$df, 4)
})

test_that("explain and suggest speak of the table's own names", {
  expect_output(explain(trekid(lavaan::cfa("f =~ x1 + x2 + x3", schools)), "f =~ x2"), "x2 is identified")
  expect_output(suggest(trekid(lavaan::cfa("f =~ x1 + x2", schools, do.fit = FALSE))), "f =~ f_item")
  expect_error(explain(trekid("y ~ x"), "--help"), "unknown parameter")
})

test_that("the command's refusal becomes R's error", {
  expect_error(trekid("y ~ a*x + b*w; a == b^2", data = data.frame(y = rnorm(9), x = rnorm(9), w = 1:9)), "nonlinear")
})
