"""Other tools' files to a network: each reader makes a draft, and all drafts are finished alike."""
