from ggir_sleepclass.cli.common import main

main(prog_name="ggir-sleepclass")
