# FILE K prints the seconds that leaps takes to find the best subset of every size up to K, in one call.
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1])
predictors <- as.matrix(table[names(table) != "y"])
library(leaps)
cat(system.time(regsubsets(predictors, table$y, nvmax = as.integer(arguments[2]), really.big = TRUE))[["elapsed"]])
