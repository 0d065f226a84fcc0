site_name: prawn-mse
use_directory_urls: false
theme: {name: readthedocs, highlightjs: false}
validation: {omitted_files: warn, anchors: warn}
nav:
  - index.md
  - tutorial.md
  - How to:
      - study.md
      - your-own-fishery.md
      - your-own-seasonal-fishery.md
      - search.md
      - climate-risk.md
      - workshop.md
      - python.md
      - your-own-rule.md
      - your-own-model.md
      - export.md
      - large-runs.md
      - other-tools.md
  - Methods:
      - findings.md
      - redleg.md
      - tiger-endeavour.md
      - biomass-model.md
      - seasonal-model.md
      - assessments.md
      - seasonal-assessments.md
      - standardisation.md
      - validation.md
      - performance.md
      - architecture.md
  - Reference:
      - files.md
      - results.md
      - reference/study.md
      - reference/models.md
      - reference/assessments.md
      - reference/rules.md
      - reference/results.md
      - reference/commands.md
      - reference/python.md
