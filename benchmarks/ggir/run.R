# Rscript run.R FILE OUT ZONE FIRST_PART LAST_PART CALIBRATION
# Beyond GGIR's defaults, this asks only for the measures that har has too.
arguments <- commandArgs(trailingOnly = TRUE)
parts <- as.integer(arguments[4]):as.integer(arguments[5])
GGIR::GGIR(
  datadir = arguments[1], outputdir = arguments[2], studyname = "days", desiredtz = arguments[3],
  mode = parts, do.report = intersect(parts, c(2, 4, 6)), do.parallel = FALSE, visualreport = FALSE,
  verbose = FALSE, mvpathreshold = 100, boutcriter = 0.8, iglevels = TRUE, ilevels = c(0, 40, 100, 400, 8000),
  qlevels = (1440 - 30) / 1440, winhr = c(5, 10), part2CR = TRUE, backup.cal.coef = arguments[6],
  part6CR = 6 %in% parts, SRI2_WASOmin = 0, save_ms5raw_without_invalid = FALSE
)
