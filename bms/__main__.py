from bms.cli.main import main

main()
