"""What a test report says, as the blocks that `pdf.render` prints."""
