"""Tables from text files and workbooks, whatever they hold."""
