test_that("the curve starts at the regression", {
  expect_output(found <- sensitivity("dist ~ speed", "dist ~ speed", "speed ~~ dist", cars, at = c(-0.3, 0)), "proved")
  expect_equal(found$points$estimate[2], coef(lm(dist ~ speed, cars))[[2]], tolerance = 1e-6)
})

test_that("bounds take a matrix, and may be infinite", {
  expect_output(found <- bounds("dist ~ speed; speed ~~ dist", "dist ~ speed", "speed ~~ dist > 0", cov(cars), 50))
  expect_equal(found, list(lower = -Inf, upper = coef(lm(dist ~ speed, cars))[[2]], exact = TRUE), tolerance = 1e-6)
})

test_that("combinations and non-normal errors are printed", {
  expect_output(combinations("f =~ a + b"), "cov\\(a, b\\)")
  expect_output(non_gaussian("y ~ x; x ~~ y"), "not identified")
})
