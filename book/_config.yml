title: evflex
author: the evflex developers
copyright: "2026"
only_build_toc_files: true
bibtex_bibfiles: [references.bib]

# evflex runs the notebooks itself, and hands Jupyter Book their pages as Markdown.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [dollarmath]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    self_contained: .
  config:
    myst_heading_anchors: 4
    smartquotes: false  # they would turn --flag into a dash
    mathjax_path: mathjax.js
    default_role: code
    napoleon_use_rtype: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    html_title: evflex
    html_copy_source: false
    html_use_index: false
    html_context: {default_mode: light}
    html_theme_options:
      use_download_button: false
      use_fullscreen_button: false
      show_toc_level: 1
      search_bar_text: Search
      navbar_persistent: []
      extra_footer: "<p>Text and figures CC BY 4.0. Code MIT.</p>"
