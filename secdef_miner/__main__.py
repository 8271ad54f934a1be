from secdef_miner.cli import main

main()
