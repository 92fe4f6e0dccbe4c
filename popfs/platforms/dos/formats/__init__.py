"""What the two DOS games share: the DAT container, pictures, sounds and PLV files."""
