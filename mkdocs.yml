site_name: gaitarray
use_directory_urls: false  # so that site/index.html opens from the disk

# Nothing is fetched from the network: the theme's highlighter would be, so Pygments does its work.
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            separate_signature: true
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - README.md
  - Guides:
      - guides/compare-groups.md
      - guides/assess-patient.md
      - guides/build-norm.md
      - guides/reading.md
      - guides/tables.md
      - guides/subjects.md
      - guides/report.md
      - guides/patient-report.md
      - guides/plotting.md
      - guides/clusters.md
      - guides/datasets.md
      - guides/upgrading.md
  - Methods:
      - methods/markers.md
      - methods/cycles.md
      - methods/signals.md
      - methods/findings.md
      - methods/linear-model.md
      - methods/curve-tests.md
      - methods/norms.md
      - methods/bands.md
      - methods/deviation.md
      - methods/gait-profile.md
      - methods/linear-fit.md
      - methods/curves.md
      - methods/modes.md
      - methods/shapes.md
      - methods/phase-portraits.md
      - methods/variables.md
      - methods/reliability.md
      - methods/stride-interaction.md
      - methods/dynamics.md
  - Evidence:
      - evidence/calibration.md
      - evidence/coverage.md
      - evidence/stride-tests.md
      - evidence/accuracy.md
      - evidence/real-groups.md
      - evidence/performance.md
  - Reference:
      - reference/command-line.md
      - reference/study-file.md
      - reference/pipeline.md
      - reference/data-model.md
      - reference/formats.md
      - reference/archive.md
      - reference/norm-file.md
      - reference/api.md
      - reference/api-plot.md
      - contributing.md
