from alertnet.command import main

main()
