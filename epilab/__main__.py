from epilab.cli import main

main()
