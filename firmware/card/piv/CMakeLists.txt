target_sources(gc_card PRIVATE commands.c keys.c management.c objects.c operations.c pins.c)
