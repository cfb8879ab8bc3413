from gausscard._cli import main

main()
