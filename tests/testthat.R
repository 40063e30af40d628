library(testthat)
library(ggirsleepclass)

test_check("ggirsleepclass")
