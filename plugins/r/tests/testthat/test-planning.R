test_that("weak points are printed", {
  expect_output(weak_points("f =~ a + b; g =~ c + d"), "f and g being correlated")
})

test_that("a plan takes named values", {
  values <- c(a = 0.3, b = 0.25, "y ~ x" = 0.1, "m ~~ m" = 0.9, "y ~~ y" = 0.8)
  found <- plan("m ~ a*x; y ~ b*m + x; ab := a*b", values, n = 150)
  rows <- as.data.frame(found)
  expect_equal(rows$n_needed[rows$name == "ab"], 191)
  expect_output(print(found), "large-sample")
})

test_that("a pilot fit gives its own standard errors", {
  fit <- lavaan::cfa("f =~ x1 + x2 + x3 + x4", lavaan::HolzingerSwineford1939, group = "school")
  rows <- as.data.frame(plan(fit, n = 301, shares = c(156, 145)))
  table <- lavaan::parTable(fit)
  expect_equal(rows$se[rows$name == "f =~ x2 @2"], table$se[table$op == "=~" & table$rhs == "x2"][2], tolerance = 1e-4)
})

test_that("forms make the standard errors larger", {
  values <- c("f =~ b" = 0.7, "f =~ c" = 0.7, "f ~~ f" = 0.5)
  se <- function(...) as.data.frame(plan("f =~ a + b + c", values, ...))$se[2]
  expect_gt(se(forms = list(c("a", "b"), c("a", "c"), c("b", "c"))), se())
  expect_error(se(forms = list(c("a", "b"))), "no form has c")
})
