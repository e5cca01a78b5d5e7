# The daemon file of the system service. Relative paths start at this file.
# daemon.md and the pages that it names, in /usr/share/doc/dripmill, explain every key.
drop_folder: /var/spool/dripmill/drop
received_folder: /var/spool/dripmill/received
state_folder: /var/lib/dripmill

# Make these two match your tools and your machine before cutting.
tools: crib.yaml
profile: haas-vf5.profile

# Any keys of a job file, for every job that does not set them. `setups: auto` makes the whole part.
# defaults:
#   units: inch
#   setups: auto

# manual: a verified job waits as `held` until someone releases it. auto: it joins the queue.
release: manual

# Finished jobs are forgotten after this many days. Without the key, all are kept.
# keep_days: 365

# Any other address also needs `console_password`.
console: 127.0.0.1:8640

# These must match the control's settings.
serial:
  port: /dev/ttyUSB0  # a name under /dev/serial/by-id/ survives replugging
  baud: 115200        # setting 11
  data_bits: 8        # setting 37
  parity: none        # setting 12
  stop_bits: 1        # setting 13
  protocol: xmodem    # setting 14: xmodem, xon-xoff, rts-cts or dc-codes

# For a control on the network, beside `serial` or in its place. See network.md.
# outbox: /var/spool/dripmill/outbox
# control: { queries: "mill:5051", mtconnect: "mill:8082" }
