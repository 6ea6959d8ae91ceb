# One function in three languages. Each port forgot something that the other two do.
groups:
  slug:
    api: slug
    implementations:
      python: {path: python}
      java: {path: java, language: java, api: slug.Slug}
      typescript: {path: typescript, language: javascript}
