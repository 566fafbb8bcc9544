"""What every package's forms share: `times` reads days and clock times as people type them,
`fields` puts those on a page, and `answers` turns a form's errors into one refusal."""
