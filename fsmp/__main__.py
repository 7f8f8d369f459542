from fsmp.cli import main

raise SystemExit(main())
