from airhaul_cli.main import main

main()
