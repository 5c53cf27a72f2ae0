# FILE K prints the seconds that leaps takes to find the best subset of every size up to K, in one call.
# It has no time limit of its own, so it runs in a child process, which is stopped at the limit.
limit <- 120
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1])
predictors <- as.matrix(table[names(table) != "y"])
library(leaps)
job <- parallel::mcparallel(
  system.time(regsubsets(predictors, table$y, nvmax = as.integer(arguments[2]), really.big = TRUE))[["elapsed"]])
seconds <- parallel::mccollect(job, wait = FALSE, timeout = limit)
if (is.null(seconds)) invisible(tools::pskill(job$pid, tools::SIGKILL))
cat(if (is.null(seconds)) limit else seconds[[1]])
