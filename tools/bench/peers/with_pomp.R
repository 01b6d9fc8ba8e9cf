# The bootstrap filter on the volatility model, with compiled snippets. It speaks the protocol of serve.py.
suppressMessages(library(pomp))
input <- file("stdin", "r")
task <- jsonlite::fromJSON(readLines(input, 1))
model <- pomp(
  data.frame(time = seq_along(task$data), y = task$data), times = "time", t0 = 1,
  rinit = Csnippet("x = rnorm(-0.3, 0.2 / sqrt(1 - 0.98 * 0.98));"),
  rprocess = discrete_time(Csnippet("x = rnorm(-0.3 + 0.98 * (x + 0.3), 0.2);"), delta.t = 1),
  dmeasure = Csnippet("lik = dnorm(y, 0, exp(x / 2), give_log);"),
  statenames = "x"
)
say <- function(...) cat(jsonlite::toJSON(list(...), auto_unbox = TRUE, digits = NA), "\n", sep = "")
say(version = as.character(packageVersion("pomp")))
while (length(seed <- readLines(input, 1))) {
  set.seed(as.integer(seed))
  start <- Sys.time()
  answer <- logLik(pfilter(model, Np = task$count))
  say(seconds = as.numeric(Sys.time() - start, units = "secs"), answer = answer)
}
