from popfs.cli import main

main()
