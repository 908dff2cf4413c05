# For conda users. The versions are pinned once, in requirements.txt.
name: ritornello
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
