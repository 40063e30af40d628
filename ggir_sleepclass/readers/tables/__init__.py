"""Raw samples and epochs in csv files, Parquet files and data frames."""
