"""Text in any language: words, sentences, names, places and locales."""
