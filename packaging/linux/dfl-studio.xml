<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="text/x-dfl">
    <comment>DFL Studio system</comment>
    <sub-class-of type="text/plain"/>
    <icon name="dfl-studio"/>
    <glob pattern="*.dfl"/>
  </mime-type>
  <mime-type type="application/x-dfl-search">
    <comment>DFL Studio search</comment>
    <sub-class-of type="application/json"/>
    <icon name="dfl-studio"/>
    <glob pattern="*.dflsearch"/>
  </mime-type>
</mime-info>
