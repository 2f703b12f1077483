withr::local_options(compmix.threads = 2, .local_envir = teardown_env())
withr::local_seed(1, .local_envir = teardown_env())
