library(testthat)
library(trekid)

test_check("trekid")
