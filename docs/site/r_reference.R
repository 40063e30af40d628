# The help pages in man/ as one page of the site. Usage: Rscript r_reference.R PAGE.md

section <- function(path) {
  html <- readLines(tools::Rd2HTML(path, tempfile()), encoding = "UTF-8")
  end <- min(grep("^</main>", html), max(grep("^</div>", html))) # older R has no <main>
  body <- html[seq(grep("^<h3>", html)[1], end - 1)]
  name <- tools::file_path_sans_ext(basename(path))
  c(paste("##", name), "", "````{raw} html", gsub("</?a( [^>]*)?>", "", body), "````", "")
}

writeLines(c("# R reference", "", unlist(lapply(list.files("man", full.names = TRUE), section))), commandArgs(TRUE))
