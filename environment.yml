name: undercount
