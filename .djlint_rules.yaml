# djlint's formatter leaves some long lines alone, and it has no rule against them.
- rule:
    name: L001
    message: The line is longer than 120 characters.
    patterns:
      # Matches the end of the line, because djlint drops a match that lies inside a comment.
      - (?<=[^\n]{121})\n
