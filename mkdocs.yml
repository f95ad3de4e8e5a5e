site_name: Unglow
site_description: Remove fluorescence from Raman spectra, and learn which correction is right.
use_directory_urls: false  # so that the built manual opens from a disk
exclude_docs: figures/*.md
theme:
  name: material
  font: false  # web fonts would need a network
  features: [navigation.sections, content.code.copy]
validation:
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.snippets:
      base_path: docs
      check_paths: true
  - toc:
      permalink: true
nav:
  - A first correction: index.md
  - Choosing a method: choosing.md
  - Steps and calibration: steps.md
  - Images and maps: maps.md
  - Recipes and batches: batches.md
  - Jupyter: jupyter.md
  - Serving a lab: serving.md
  - Opening and saving files: formats.md
  - Evidence:
      - Accuracy: accuracy.md
      - The five papers: papers.md
      - Performance: performance.md
  - Reference:
      - Methods: reference/methods.md
      - Steps: reference/steps.md
      - Library: reference/library.md
      - Command: reference/command.md
      - Formats: reference/formats.md
  - Architecture: architecture.md
