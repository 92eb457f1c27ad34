site_name: har
site_description: Human activity recognition from wearable sensors
# Plain file names, so that the built pages also open without a server.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]
watch: [har, notebooks, CONTRIBUTING.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Otherwise each page asks Google for its fonts.
  icon: {logo: material/walk}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: {icon: material/weather-night, name: Use dark colours}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: {icon: material/weather-sunny, name: Use light colours}
extra_css: [style.css]

markdown_extensions:
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_docstring_attributes: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

nav:
  - Home: index.md
  - Label my recordings:
      - Labelling recordings: predict.md
      - Reviewing and correcting: review.md
      - The measures of a day: measures.md
      - The ready models: ready-models.md
      - Validation: validation.md
      - Cohorts: cohorts.md
      - Running a study: studies.md
      - Coming from GGIR: ggir.md
      - Sets and repetitions: exercises.md
      - Reading your files: files.md
  - Train on my data:
      - Your own data: your-own-data.md
      - Folders and labels: folders.md
      - Few labels: few-labels.md
      - Personalisation: personalization.md
      - Export to ONNX: export.md
      - Export to C: microcontrollers.md
  - Compare models:
      - Reports: reports.md
      - Protocols: protocols.md
      - Datasets: datasets.md
      - Baselines and other comparisons: comparisons.md
      - Sweeps, clusters and resuming: sweeps.md
      - "Notebook: look at the data": notebooks/1-look-at-the-data.md
      - "Notebook: train and compare": notebooks/2-train-and-compare.md
  - Try my own idea:
      - Your own method: your-own-method.md
      - Lightning and scikit-learn: lightning.md
      - Loggers and callbacks: logging.md
      - Adding to har: extending.md
      - "Notebook: add your own network": notebooks/3-add-your-own-network.md
      - "Notebook: from an idea to a table": notebooks/4-from-an-idea-to-a-table.md
  - Reproduce a paper:
      - Methods: methods.md
      - Results: results.md
  - Reference:
      - Commands and settings: settings.md
      - Python API: api.md
      - Stored formats: formats.md
      - Performance: performance.md
      - Architecture: architecture.md
      - Glossary: glossary.md
      - Contributing: CONTRIBUTING.md
