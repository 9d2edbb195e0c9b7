# For conda and Binder: the environment in which scikit-learn-extra works.
name: evflex
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints-medoids.txt
      - numpy<2
      - pyarrow<22
      - scikit-learn-extra==0.3.0
      - -e .
