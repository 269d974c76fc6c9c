"""The checks behind `verify`: one a file, each giving a status and a witness."""
