from crosscov_ci.cli import main

main()
