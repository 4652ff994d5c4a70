"""Read Word, Excel and PowerPoint files, and their OpenDocument counterparts."""
