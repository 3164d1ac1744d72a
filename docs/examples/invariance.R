library(lavaan)

items <- 'visual =~ x1 + x2 + x3
          verbal =~ x4 + x5'

configural <- cfa(items, data = pupils, group = "school")
apart <- cfa(items, data = pupils, orthogonal = TRUE)
standard <- cfa(items, data = pupils, std.lv = TRUE)
