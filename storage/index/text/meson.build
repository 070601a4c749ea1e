storage_sources += files(
  'postings.c',
  'postings_build.c',
  'tokenizer.c',
  'vocabulary.c',
)
